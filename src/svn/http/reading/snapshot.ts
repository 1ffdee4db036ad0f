import type { Bytes } from '../../../base/bytes.js';
import { BridgeError } from '../../../base/errors.js';
import { joinPath } from '../../../base/paths.js';
import { isRegularProp, type CopySource, type DirectoryBaton, type FileBaton, type Revision } from '../../editor.js';
import { literalWindow } from '../../svndiff/window.js';
import type { Request, Response } from '../connection/message.js';
import { inFlight } from '../connection/pipeline.js';
import type { HttpRepository } from '../repository.js';
import { parseXml, required, tag, valueOf, xmlDocument, type XmlElement, type XmlHandler } from '../xml.js';
import { OpenNodes } from './open-nodes.js';

/** A file whose text was not in the report. */
interface LateFile {
  path: Bytes;
  baton: FileBaton;
  md5?: string;
}

/** Gets a whole directory: in one response where the server allows bulk updates, and else with a request a file. */
export async function snapshot(
  repository: HttpRepository,
  path: Bytes,
  revision: Revision,
  into: DirectoryBaton,
  { withTexts }: { withTexts: boolean },
): Promise<void> {
  const { client } = repository;
  const body = xmlDocument(
    // Before 1.8, only a report that is asked to send all has the properties.
    `S:update-report send-all="${withTexts || !repository.can('inline-props')}"`,
    !withTexts && tag('S:text-deltas', 'no'),
    tag('S:include-props', 'yes'),
    tag('S:src-path', repository.publicPath(path)),
    tag('S:target-revision', revision),
    tag('S:depth', 'infinity'),
    `<S:entry rev="${revision}" depth="infinity" start-empty="true"></S:entry>`,
  );
  const report = new SnapshotReport(path, into, { withTexts });
  await parseXml((await client.send({ method: 'REPORT', path: repository.stubs.me, body })).body, report);
  const get = (file: LateFile): Request => ({ method: 'GET', path: repository.pathAt(file.path, revision) });
  for await (const [{ baton, md5 }, response] of inFlight(client, report.late, get))
    await receiveText(response, baton, md5);
}

export async function compare(
  repository: HttpRepository,
  from: CopySource,
  to: CopySource,
  into: DirectoryBaton,
): Promise<void> {
  const body = xmlDocument(
    'S:update-report send-all="true"',
    tag('S:src-path', repository.publicPath(from.path)),
    tag('S:dst-path', repository.publicPath(to.path)),
    tag('S:target-revision', to.revision),
    tag('S:ignore-ancestry', 'yes'),
    tag('S:text-deltas', 'no'),
    tag('S:include-props', 'yes'),
    tag('S:depth', 'infinity'),
    `<S:entry rev="${from.revision}" depth="infinity"></S:entry>`,
  );
  const response = await repository.client.send({ method: 'REPORT', path: repository.stubs.me, body });
  await parseXml(response.body, new SnapshotReport(to.path, into, { withTexts: false }));
}

export async function receiveText(response: Response, baton: FileBaton, md5: string | undefined): Promise<void> {
  const sink = baton.applyDelta();
  for await (const chunk of response.body) if (chunk.length > 0) sink.write(literalWindow(chunk));
  sink.end();
  baton.close({ md5 });
}

class SnapshotReport implements XmlHandler {
  readonly late: LateFile[] = [];
  private readonly nodes = new OpenNodes();
  private readonly paths: Bytes[];
  private hasTexts = false;
  private md5?: string;

  private readonly withTexts: boolean;

  constructor(
    path: Bytes,
    private readonly into: DirectoryBaton,
    { withTexts }: { withTexts: boolean },
  ) {
    this.withTexts = withTexts;
    this.paths = [path];
  }

  open(element: XmlElement): ((data: Buffer) => void) | void {
    const { nodes } = this;
    switch (element.name) {
      case 'update-report':
        this.hasTexts = element.attributes['send-all'] === 'true';
        if (this.hasTexts || element.attributes['inline-props'] === 'true' || !this.withTexts) return;
        throw new BridgeError(
          'unsupported',
          'The server is older than Subversion 1.8 and allows no bulk updates.',
          'Clone all of history, without -r.',
        );
      case 'open-directory':
        return nodes.enter(
          'name' in element.attributes ? nodes.directory.openDirectory(this.descend(element)) : this.into,
        );
      case 'open-file':
        this.md5 = undefined;
        return nodes.openFile(nodes.directory.openFile(this.descend(element)));
      case 'delete-entry':
        return nodes.directory.deleteEntry(required(element, 'name'));
      case 'remove-prop':
        return nodes.innermost.setProp(required(element, 'name'), undefined);
      case 'add-directory':
        return nodes.enter(nodes.directory.addDirectory(this.descend(element)));
      case 'add-file':
        this.md5 = undefined;
        return nodes.openFile(nodes.directory.addFile(this.descend(element)));
      case 'absent-directory':
      case 'absent-file':
        return nodes.directory.absent(required(element, 'name'));
      case 'txdelta':
        return nodes.startDelta(undefined);
    }
  }

  close(element: XmlElement, text: Bytes): void {
    const { nodes } = this;
    if (element.name === 'txdelta') nodes.endDelta();
    else if (element.name === 'md5-checksum') this.md5 = text;
    else if (element.name === 'add-file' || element.name === 'open-file')
      this.closeFile({ path: this.paths.pop()!, baton: nodes.takeFile(), md5: this.md5 });
    else if (element.name === 'set-prop' && isRegularProp(required(element, 'name')))
      nodes.innermost.setProp(required(element, 'name'), valueOf(element, text));
    else if (element.name === 'add-directory' || element.name === 'open-directory') {
      this.paths.pop();
      nodes.leave();
    }
  }

  private closeFile(file: LateFile): void {
    if (this.withTexts && !this.hasTexts) this.late.push(file);
    else file.baton.close({ md5: file.md5 });
  }

  private descend(element: XmlElement): Bytes {
    const name = required(element, 'name');
    this.paths.push(joinPath(this.paths.at(-1) ?? '', name));
    return name;
  }
}
