import type { Routes } from '../../routes.ts'

export const openaiRoutes: Routes = () => undefined
