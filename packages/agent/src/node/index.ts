export * from '../index.ts';
export { listenAgent, type AgentListener } from './listen-agent.ts';
export { socketAgent } from './socket-agent.ts';
