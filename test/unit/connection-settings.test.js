import { createHmac } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { SecretProof } from '../../dist/cli/schedule/listen-secret.js';
import { ClientConfig } from '../../dist/svn/client-config.js';
import { proxyFor } from '../../dist/svn/http/connection/proxy.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

test("a bare % in a proxy's password stands for itself, and a range in no_proxy covers its addresses", (t) => {
  Object.assign(process.env, {
    http_proxy: 'http://al:100%sure%21@proxy:8',
    no_proxy: '10.0.0.0/8, fd00::/8, 1.2.3.4/99',
  });
  const proxy = (host) => proxyFor('http', host, 80, new ClientConfig(fresh('config')));
  t.is(proxy('11.0.0.1').headers['proxy-authorization'], `Basic ${btoa('al:100%sure!')}`);
  t.deepEqual(
    ['10.2.3.4', 'fd00::1', '1.2.3.4', '10.example.org'].map((host) => proxy(host) === undefined),
    [true, true, false, false],
  );
});

test("GitLab's signing token proves a request whose id, time and body it has signed", (t) => {
  const key = Buffer.alloc(32, 7);
  const secret = `whsec_${key.toString('base64')}`;
  const signature = `v1,AAAA v1,${createHmac('sha256', key).update('id.17.{}').digest('base64')}`;
  const proves = (time, body) => {
    const proof = new SecretProof({ 'webhook-id': 'id', 'webhook-timestamp': time, 'webhook-signature': signature }, [
      secret,
      'other',
    ]);
    proof.update(Buffer.from(body));
    return [...proof.finish()];
  };
  t.deepEqual([proves('17', '{}'), proves('18', '{}'), proves('17', '[]')], [[secret], [], []]);
});

test("Subversion's cache tells the name for one server, and not for another", (t) => {
  const directory = fresh('config');
  fs.mkdirSync(path.join(directory, 'auth/svn.simple'), { recursive: true });
  const fields = Object.entries({
    'svn:realmstring': '<svn://example.org:3690> Team',
    username: 'ann',
    passtype: 'simple',
  });
  const text = fields.map(([key, value]) => `K ${key.length}\n${key}\nV ${value.length}\n${value}\n`).join('');
  fs.writeFileSync(path.join(directory, 'auth/svn.simple/entry'), `${text}END\n`);
  const nameAt = (port) => new ClientConfig(directory).cachedNameAt({ scheme: 'svn', host: 'example.org', port });
  t.deepEqual([nameAt(3690), nameAt(369)], ['ann', undefined]);
});
