// Runs the hawser command in this process, so that it has the streams, the signals and the exit code to itself.
import { pathToFileURL } from 'node:url';
import './install.js';
import { currentCommand } from './build/snapshot.js';

const script = await currentCommand();
const args = process.argv.slice(2);

// npm runs scripts in the checkout, but a path means what it meant where the user typed it.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv = [process.execPath, script, ...(args.length > 0 ? args : ['demo'])];
await import(pathToFileURL(script).href);
