export type { Agent, AgentStream } from './agent.ts';
export { AgentClient, type AddKeyOptions, type SessionBinding } from './client.ts';
export type { KeyConstraints } from './constraints.ts';
export { MemoryAgent, type MemoryAgentOptions } from './memory-agent.ts';
export { relayAgent } from './relay.ts';
