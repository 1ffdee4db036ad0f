import { fromBuffer, type Bytes } from '../../../base/bytes.js';
import { nameOf } from '../../../base/paths.js';
import { isRegularProp, type Editor, type Revision } from '../../editor.js';
import { malformed } from '../../errors.js';
import { copySourceOf, required, revisionFrom, type XmlElement, type XmlHandler } from '../xml.js';
import { OpenNodes } from './open-nodes.js';

/** Drives an editor from the report of one revision, which has an element for each editor call. */
export function replayHandler(editor: Editor, revision: Revision): XmlHandler {
  const nodes = new OpenNodes();
  const nameIn = (element: XmlElement): Bytes => nameOf(required(element, 'name'));
  return {
    open(element) {
      switch (element.name) {
        case 'target-revision':
          if (revisionFrom(element.attributes.rev) !== revision) throw malformed('The server sent another revision');
          return;
        case 'open-root':
          return nodes.enter(editor.openRoot());
        case 'open-directory':
          return nodes.enter(nodes.directory.openDirectory(nameIn(element)));
        case 'add-directory':
          return nodes.enter(nodes.directory.addDirectory(nameIn(element), copySourceOf(element)));
        case 'close-directory':
          return nodes.leave();
        case 'open-file':
          return nodes.openFile(nodes.directory.openFile(nameIn(element)));
        case 'add-file':
          return nodes.openFile(nodes.directory.addFile(nameIn(element), copySourceOf(element)));
        case 'apply-textdelta':
          return nodes.startDelta(element.attributes.checksum);
        case 'close-file':
          return nodes.takeFile().close({ md5: element.attributes.checksum });
        case 'delete-entry':
          return nodes.directory.deleteEntry(nameIn(element));
      }
    },
    close(element, text) {
      if (element.name === 'apply-textdelta') nodes.endDelta();
      if (element.name === 'editor-report') nodes.assertClosed();
      if (element.name !== 'change-file-prop' && element.name !== 'change-dir-prop') return;
      const name = required(element, 'name');
      const value = element.attributes.del ? undefined : fromBuffer(Buffer.from(text, 'base64'));
      if (isRegularProp(name))
        (element.name === 'change-file-prop' ? nodes.file : nodes.directory).setProp(name, value);
    },
  };
}
