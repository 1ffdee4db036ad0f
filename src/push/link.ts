import { Server } from '../connect/server.js';
import { Importer } from '../pull/importer.js';
import { Workspace } from '../workspace/workspace.js';

/** A clone with its server, and the importer that reads back what is sent. */
export interface Link {
  workspace: Workspace;
  server: Server;
  importer: Importer;
}
