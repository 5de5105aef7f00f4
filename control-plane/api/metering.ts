import type { Routes } from './routes.ts'

export const metering: Routes = () => undefined
