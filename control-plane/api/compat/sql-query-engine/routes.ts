import type { Routes } from '../../routes.ts'

export const sqlQueryEngineRoutes: Routes = () => undefined
