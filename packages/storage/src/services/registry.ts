import type { StoreService } from '../remote/service.js';

interface Registration {
  /** These all mean the same. */
  readonly schemes: readonly string[];
  readonly load: () => Promise<{ readonly service: StoreService }>;
}

export const SERVICES: readonly Registration[] = [
  { schemes: ['s3', 's3a', 's3n'], load: () => import('./s3/service.js') },
  { schemes: ['az', 'abfs', 'abfss', 'wasb', 'wasbs'], load: () => import('./azure.js') },
  { schemes: ['gs'], load: () => import('./gcs.js') },
  { schemes: ['http'], load: () => import('./http.js') },
  { schemes: ['https'], load: () => import('./http.js') },
];
