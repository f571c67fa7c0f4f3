// A download with one end of OpenSSH replaced by ours.
import { compare } from '../rounds.js';
import { machineCpuSeconds } from '../sides.js';
import { atLeast } from '../targets.js';
import { bulkRow, bulkSide } from './bulk.js';

const side = (options) => bulkSide({ stack: 'openssh', meter: machineCpuSeconds, ...options });

export default [
  {
    sides: {
      OpenSSH: side(),
      'Our client': side({ client: 'hawser' }),
      // sshd has to read the data from a program, so here our server does too.
      'Our server': side({ server: 'hawser', spawns: true }),
      'From memory': side({ server: 'hawser' }),
    },
    rows: [
      bulkRow('openssh-client', 'Our client, from sshd', compare('Our client', 'OpenSSH'), atLeast(1)),
      bulkRow('openssh-server', 'ssh, from our server', compare('Our server', 'OpenSSH'), atLeast(1)),
      bulkRow('openssh-memory', "ssh, from our server's memory", compare('From memory', 'OpenSSH')),
    ],
  },
];
