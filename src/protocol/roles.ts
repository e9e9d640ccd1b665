export const ROLES = ['caller', 'reviewer', 'admin', 'auditor', 'owner'] as const;
export type Role = (typeof ROLES)[number];
