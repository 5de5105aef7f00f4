import type { Routes } from '../routes.ts'

export const solidbRoutes: Routes = () => undefined
