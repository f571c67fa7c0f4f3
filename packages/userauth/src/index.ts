export type { LoginPlan, OfferedKey } from './attempt-plan.ts';
export {
  UserauthClient,
  type PasswordDecision,
  type UserauthClientEvent,
  type UserSignatureDecision,
} from './client.ts';
export type { LoginFailed, UserauthLayer } from './layer.ts';
export {
  UserauthServer,
  type CompletedStep,
  type Credential,
  type KeyQueryDecision,
  type LoginDecision,
  type LoginMethod,
  type UserauthServerEvent,
  type UserauthServerOptions,
} from './server.ts';
