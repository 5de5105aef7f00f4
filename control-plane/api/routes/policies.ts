import type { Routes } from '../routes.ts'

export const policyRoutes: Routes = () => undefined
