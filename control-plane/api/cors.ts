import type { Routes } from './routes.ts'

export const cors: Routes = () => undefined
