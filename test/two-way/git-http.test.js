// The two-way tests that depend most on the transport. The soak runs the others over HTTP.
import { nativePushes } from './native-pushes.js';
import { sending } from './sending.js';

const setup = { via: 'http' };
sending('Git, HTTP', setup);
nativePushes('Git, HTTP', setup);
