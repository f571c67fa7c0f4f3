/** Saves for ever. Every value in one version of the file is the same number, which it prints once that is saved. */
import { fileDatastore } from '../../src/node/file-datastore.ts';

const datastore = await fileDatastore(process.argv[2]);
for (let version = Number(datastore.read().find('top/first')?.text ?? 0) + 1; ; version++) {
  const padding = `<padding>${'x'.repeat(1_000_000)}</padding>`;
  await datastore.edit(`<top xmlns="urn:t"><first>${version}</first>${padding}<last>${version}</last></top>`);
  console.log(version);
}
