export type { MaintenanceAction } from './maintain/chore.js';
export type { MaintainOptions, MaintenanceStep } from './maintain/maintain.js';
