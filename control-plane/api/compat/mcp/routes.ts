import type { Routes } from '../../routes.ts'

export const mcpRoutes: Routes = () => undefined
