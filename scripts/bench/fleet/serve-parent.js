/** Answers the parent's calls, and ends with it at the latest. */
export function serveParent(calls) {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ name, argument }) => process.send({ result: await calls[name](argument) }));
  process.send({});
}
