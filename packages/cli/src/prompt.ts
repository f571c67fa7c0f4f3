/** Asks the user something, wherever OpenSSH would. Standard input is left alone: it is the remote command's. */
import { askProgram } from './prompt/askpass.ts';
import { askTerminal, openTerminal } from './prompt/terminal.ts';

export interface PromptOptions {
  /** Whether what is typed shows. Default false. */
  readonly echo?: boolean;
  /** Withdraws the question. */
  readonly signal?: AbortSignal | undefined;
}

/** Undefined if there is no way to ask, or if the user declined to answer. `text` is shown as it is. */
export async function prompt(text: string, { echo = false, signal }: PromptOptions = {}): Promise<string | undefined> {
  if (signal?.aborted) return undefined;
  const { SSH_ASKPASS, SSH_ASKPASS_REQUIRE = '', DISPLAY, WAYLAND_DISPLAY } = process.env;
  const policy = SSH_ASKPASS_REQUIRE.toLowerCase();
  const mayUseProgram = policy === 'force' || (policy !== 'never' && Boolean(DISPLAY || WAYLAND_DISPLAY));
  const prefersProgram = mayUseProgram && (policy === 'force' || policy === 'prefer');

  const terminal = prefersProgram ? undefined : openTerminal();
  if (terminal !== undefined) return askTerminal(terminal, text, echo, signal);
  return mayUseProgram ? askProgram(SSH_ASKPASS || 'ssh-askpass', text, signal) : undefined;
}
