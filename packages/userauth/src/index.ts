export type { LoginPlan, OfferedKey } from './attempt-plan.ts';
export type * from './client-events.ts';
export { UserauthClient, type ServerHints } from './client.ts';
export type { LoginFailed, UserauthLayer } from './layer.ts';
export { userauthDeclaration, userauthFields, userauthMessages } from './messages.ts';
export type { Challenge, LoginMethod } from './methods.ts';
export type * from './server-events.ts';
export { UserauthServer, type UserauthServerOptions } from './server.ts';
