import type { Routes } from '../routes.ts'

export const limitRoutes: Routes = () => undefined
