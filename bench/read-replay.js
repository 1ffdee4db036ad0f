// The floor for any converter: reads a replay, and drops it.
import { IGNORED_DIRECTORY, openRepository } from 'revbridge';

const repository = await openRepository(process.argv[2]);
await repository.replay({ from: 1 }, () => ({ openRoot: () => IGNORED_DIRECTORY, close() {} }));
await repository.close();
