export const ROLES = ['caller', 'reviewer', 'admin'] as const;
export type Role = (typeof ROLES)[number];
