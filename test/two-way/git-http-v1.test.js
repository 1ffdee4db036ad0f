// Committing differs most in the older protocol.
import { nativePushes } from './native-pushes.js';
import { sending } from './sending.js';

const setup = { via: 'old' };
sending('Git, HTTP v1', setup);
nativePushes('Git, HTTP v1', setup);
