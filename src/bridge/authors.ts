import { DEFAULT_ENCODING } from '../base/encodings.js';
import { readAuthorsFile } from '../config/authors-file.js';
import type { Settings } from '../config/schema.js';
import type { StampOptions } from '../replay/stamp.js';

/** How the settings turn Subversion's users and logs into authors and messages. */
export function stampOptionsOf({ authors, svn }: Settings): StampOptions {
  const listed = authors?.file ? readAuthorsFile(authors.file) : undefined;
  return { encoding: svn?.encoding ?? DEFAULT_ENCODING, personOf: (username) => listed?.get(username.normalize()) };
}
