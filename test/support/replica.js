import { startApache } from './apache.js';
import { Repository } from './repository.js';
import { tool } from './sandbox.js';

/** A repository that svnsync fills, each time that `catchUp` is called. */
export async function mirrorOf(url, via) {
  const mirror = await Repository.create([], via);
  mirror.hook('pre-revprop-change', 'exit 0');
  tool('svnsync', ['init', '-q', mirror.fileUrl, url]);
  mirror.catchUp = () => tool('svnsync', ['sync', '-q', mirror.fileUrl]);
  mirror.catchUp();
  return mirror;
}

/** Such a mirror behind an Apache that hands commits on to a master on HTTP. */
export async function writeThrough(master) {
  const mirror = await mirrorOf(master.fileUrl, 'file');
  tool('svnadmin', ['setuuid', mirror.directory, tool('svnlook', ['uuid', master.directory]).trim()]);
  const { pathname } = new URL(master.url);
  const version = `SVNAdvertiseV2Protocol ${pathname.startsWith('/old/') ? 'Off' : 'On'}`;
  const location = `<Location ${pathname}>\nDAV svn\nSVNPath ${mirror.directory}\nSVNMasterURI ${master.url}\n${version}\n</Location>`;
  return { mirror, url: (await startApache(['proxy', 'proxy_http'], location)) + pathname };
}
