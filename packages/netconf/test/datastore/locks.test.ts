import { memoryDatastore, RpcError, type DatastoreOptions } from '../../src/index.ts';
import { expect } from 'chai';
import { content, gate, refusal, serving, top } from './fixture.ts';

const mtu = (value: number) => top(`<mtu>${value}</mtu>`);

async function twoSessions(options: DatastoreOptions = {}) {
  const datastore = memoryDatastore({ config: mtu(1), ...options });
  const reported: unknown[] = [];
  const open = serving(datastore, { onError: (error) => reported.push(error) });
  return {
    datastore,
    reported,
    ann: await open('ann'),
    bo: await open('bo'),
    running: () => content(datastore.read()),
  };
}

/** A hook that stops at its first call, until it is let go. */
function slowHook() {
  const [entered, release] = [gate(), gate()];
  return { entered: entered.opened, release: release.open, hook: () => (entered.open(), release.opened) };
}

describe('locks (RFC 6241 §7.5)', () => {
  it('keep out other sessions and the application', async () => {
    const { datastore, ann, bo, running } = await twoSessions();
    await ann.lock('running');
    for (const client of [ann, bo])
      await refusal(client.lock('running'), 'lock-denied', { 'session-id': ann.sessionId });
    await refusal(bo.unlock('running'), 'lock-denied', { 'session-id': ann.sessionId });
    await refusal(bo.editConfig('running', mtu(2)), 'in-use');
    await refusal(bo.copyConfig('candidate', 'running'), 'in-use');
    await refusal(bo.commit(), 'in-use');
    await refusal(datastore.edit(mtu(2)), 'in-use');
    await refusal((await serving(datastore)()).editConfig('running', mtu(2)), 'in-use');
    await ann.editConfig('running', mtu(3));
    await ann.unlock('running');
    await refusal(ann.unlock('running'), 'operation-failed');
    expect(running()).to.equal(mtu(3));
    await bo.lock('running');
  });

  it('are not given on a modified candidate', async () => {
    const { ann, bo } = await twoSessions();
    await ann.editConfig('candidate', mtu(2));
    await refusal(bo.lock('candidate'), 'lock-denied', { 'session-id': ann.sessionId });
    await bo.discardChanges();
    await bo.lock('candidate');
    for (const call of [() => ann.commit(), () => ann.discardChanges(), () => ann.editConfig('candidate', mtu(2))])
      await refusal(call(), 'in-use');
  });

  for (const how of ['unlock', 'close-session', 'kill-session']) {
    it(`take the candidate's changes with them at ${how}`, async () => {
      const { ann, bo } = await twoSessions();
      await ann.lock('candidate');
      await ann.editConfig('candidate', mtu(2));
      await (how === 'unlock'
        ? ann.unlock('candidate')
        : how === 'close-session'
          ? ann.close()
          : bo.killSession(ann.sessionId));
      await bo.lock('candidate');
      expect(content(await bo.getConfig('candidate'))).to.equal(mtu(1));
    });
  }

  it('go when their session is killed in the middle of an edit', async () => {
    const { entered, release, hook } = slowHook();
    const { ann, bo } = await twoSessions({ validate: hook });
    await ann.lock('candidate');
    const editing = ann.editConfig('candidate', mtu(2)).catch(() => 'failed');
    await entered;
    await bo.killSession(ann.sessionId);
    await bo.lock('candidate');
    release();
    expect([await editing, content(await bo.getConfig('candidate'))]).to.deep.equal(['failed', mtu(1)]);
  });

  it('are not needed for changes to take turns', async () => {
    const { entered, release, hook } = slowHook();
    const { datastore, ann, bo, running } = await twoSessions({ onChange: hook });
    const first = ann.editConfig('running', top('<a/>'));
    await entered;
    const second = datastore.edit(top('<b/>'));
    expect(content(await bo.getConfig())).to.equal(mtu(1));
    release();
    await Promise.all([first, second]);
    expect(running()).to.equal(top('<mtu>1</mtu><a/><b/>'));
  });
});

describe('a confirmed commit (RFC 6241 §8.4)', () => {
  async function pending(commit: object = {}, options: DatastoreOptions = {}) {
    const sessions = await twoSessions(options);
    await sessions.ann.editConfig('candidate', mtu(2));
    await sessions.ann.commit({ confirmed: true, ...commit });
    return sessions;
  }

  it('stays once its own session confirms it', async () => {
    const { datastore, ann, bo, running } = await pending({ confirmTimeout: 1000 * (2 ** 32 - 1) });
    await refusal(bo.lock('running'), 'lock-denied', { 'session-id': ann.sessionId });
    for (const call of [
      () => bo.commit(),
      () => bo.cancelCommit(),
      () => bo.editConfig('running', mtu(5)),
      () => datastore.edit(mtu(5)),
    ])
      await refusal(call(), 'in-use');
    await ann.commit();
    await bo.killSession(ann.sessionId);
    expect(running()).to.equal(mtu(2));
  });

  it('is undone by cancel-commit, back to before the first of a series', async () => {
    const { ann, running } = await pending();
    await ann.editConfig('candidate', mtu(3));
    await ann.commit({ confirmed: true });
    expect(running()).to.equal(mtu(3));
    await ann.cancelCommit();
    expect([running(), content(await ann.getConfig('candidate'))]).to.deep.equal([mtu(1), mtu(1)]);
  });

  it('is undone when its time is up', async () => {
    const undone = gate();
    const { bo, running } = await pending({ confirmTimeout: 1000 }, { onChange: (_, __, by) => by ?? undone.open() });
    await undone.opened;
    await bo.lock('running');
    expect(running()).to.equal(mtu(1));
  });

  it('is undone when its session ends, whatever onChange says', async () => {
    const onChange: DatastoreOptions['onChange'] = (_, __, by) => by ?? Promise.reject(new RpcError({ tag: 'in-use' }));
    const { ann, bo, running, reported } = await pending({}, { onChange });
    await bo.killSession(ann.sessionId);
    expect([running(), reported.length]).to.deep.equal([mtu(1), 1]);
    await bo.editConfig('candidate', mtu(3));
    await bo.commit({ confirmed: true });
    await refusal(bo.cancelCommit(), 'rollback-failed');
    expect(running()).to.equal(mtu(1));
  });

  it('is undone when its session was killed while it was being made', async () => {
    const { entered, release, hook } = slowHook();
    const { ann, bo, running } = await twoSessions({ onChange: hook });
    await ann.editConfig('candidate', mtu(2));
    const committing = ann.commit({ confirmed: true }).catch(() => undefined);
    await entered;
    await bo.killSession(ann.sessionId);
    release();
    await Promise.all([committing, bo.lock('running')]);
    expect(running()).to.equal(mtu(1));
  });

  for (const [ending, outcome] of [
    ['commit', 2],
    ['cancelCommit', 1],
  ] as const) {
    it(`outlives its session with persist, until ${ending} with that token`, async () => {
      const { ann, bo, running } = await pending({ persist: 'token' });
      await refusal(ann[ending](), 'in-use');
      await ann.close();
      await ann.served;
      expect(running()).to.equal(mtu(2));
      await refusal(bo.lock('running'), 'lock-denied', { 'session-id': 0 });
      await refusal(bo[ending]({ persistId: 'other' }), 'invalid-value');
      await bo[ending]({ persistId: 'token' });
      await bo.lock('running');
      expect(running()).to.equal(mtu(outcome));
    });
  }
});
