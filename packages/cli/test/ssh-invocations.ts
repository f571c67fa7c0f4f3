/** The settings of `hawser ssh`, worked out in this process. Nothing here connects. */
import { SshError } from '@hawser/ssh';
import { tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { Failure } from '../src/failure.ts';
import { parseArguments } from '../src/ssh/arguments.ts';
import { resolveSettings } from '../src/ssh/settings.ts';

export async function settingsFor(args, config = '', env = {}) {
  const invocation = parseArguments(['-F', tempFile('config', config), ...args]);
  const account = { name: 'me', home: tempFolder(), shell: '/bin/sh' };
  return resolveSettings(invocation, account, { PATH: process.env.PATH, ...env });
}

/** The message, of a kind that the command prints without a stack. */
export async function failureOf(promise) {
  const error = await promise.catch((thrown) => thrown);
  expect(error instanceof Failure || error instanceof SshError, `a failure, not ${error}`).to.be.true;
  return error.message;
}
