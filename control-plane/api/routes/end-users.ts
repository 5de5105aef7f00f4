import type { Routes } from '../routes.ts'

export const endUserRoutes: Routes = () => undefined
