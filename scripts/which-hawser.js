// Prints the path of the hawser command's script, after building it if the source has changed.
import { currentCommand } from './build/snapshot.js';

console.log(await currentCommand());
