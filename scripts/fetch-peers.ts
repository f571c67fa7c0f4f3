import { fetchPeers } from '@hawser/testkit';

fetchPeers();
