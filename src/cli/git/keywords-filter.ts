import path from 'node:path';
import { fromBuffer, toBuffer } from '../../base/bytes.js';
import { readAll } from '../../base/content/content.js';
import { committedForm, readKeywordRecord } from '../../checkout/keywords/record.js';
import { ObjectStore } from '../../objects/store.js';
import type { Invocation } from '../invocation.js';
import { PacketReader, sectionOf } from './packets.js';

// Git's long-running filter for files whose keywords are expanded, as gitattributes(5) describes it.

const LARGEST_PACKET = 65_516;

export async function serveKeywordsFilter(invocation: Invocation): Promise<void> {
  const { place } = invocation.clone();
  const { files } = readKeywordRecord(path.join(place.linked?.adminDir ?? place.repository, 'revbridge'));
  const objects = new ObjectStore(path.join(place.repository, 'objects'), place.bridgeDir, { writable: false });
  const input = new PacketReader(process.stdin);
  try {
    await input.section();
    await invocation.write(sectionOf(['git-filter-server\n', 'version=2\n']));
    await input.section();
    await invocation.write(sectionOf(['capability=clean\n']));
    while (await input.hasMore()) {
      const name =
        (await input.section()).find((line) => line.startsWith('pathname='))?.slice('pathname='.length) ?? '';
      const text = toBuffer((await input.packets()).join(''));
      const result = fromBuffer(committedForm(text, files.get(name), (id) => readAll(objects.read(id))));
      const packets = Array.from({ length: Math.ceil(result.length / LARGEST_PACKET) }, (_, index) =>
        result.slice(index * LARGEST_PACKET, (index + 1) * LARGEST_PACKET),
      );
      await invocation.write(Buffer.concat([sectionOf(['status=success\n']), sectionOf(packets), sectionOf([])]));
    }
  } finally {
    objects.close();
  }
}
