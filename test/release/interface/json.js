import { note } from './record.js';

/** The fields whose values are names that programs compare with. */
const NAMES = /\.(code|event|kind|kept|state)$/;

/** Adds the fields of a JSON value, with their types. */
export function noteJson(record, path, value) {
  if (value === null || (typeof value === 'string' && NAMES.test(path))) {
    note(record, path, 'out', [JSON.stringify(value)]);
  } else if (Array.isArray(value)) {
    note(record, path, 'out', ['array']);
    for (const element of value) noteJson(record, `${path}<1>`, element);
  } else {
    note(record, path, 'out', [typeof value]);
    if (typeof value === 'object')
      for (const [key, field] of Object.entries(value)) noteJson(record, `${path}.${key}`, field);
  }
}

/** Adds the exit code and the documents of one run. */
export function noteRun(record, name, status, documents) {
  note(record, `${name}, exit code`, 'out', [String(status)]);
  for (const document of documents) noteJson(record, name, document);
}
