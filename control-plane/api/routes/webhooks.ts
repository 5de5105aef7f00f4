import type { Routes } from '../routes.ts'

export const webhookRoutes: Routes = () => undefined
