import type { Routes } from '../../routes.ts'

export const catalyzedRoutes: Routes = () => undefined
