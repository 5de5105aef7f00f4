import type { Routes } from '../routes.ts'

export const savedQueryRoutes: Routes = () => undefined
