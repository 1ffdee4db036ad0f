import { note } from './record.js';

/** Every key of a JSON schema, with the values that it takes. */
export function describeSettings(schema) {
  const record = new Map();

  function visit(path, node) {
    if (node.$ref) return visit(path, schema.$defs[node.$ref.replace('#/$defs/', '')]);
    const alternatives = node.anyOf ?? node.oneOf;
    if (alternatives) return alternatives.forEach((alternative) => visit(path, alternative));

    const values = 'const' in node ? [node.const] : node.enum;
    note(record, path, 'in', values?.map((value) => JSON.stringify(value)) ?? [node.type ?? 'unknown'].flat());
    if (node.items) visit(`${path}<1>`, node.items);
    if (node.additionalProperties) visit(`${path}[key]`, node.additionalProperties);
    for (const [key, value] of Object.entries(node.properties ?? {})) {
      if (!node.required?.includes(key)) note(record, `${path}.${key}`, 'in', ['optional']);
      visit(`${path}.${key}`, value);
    }
  }

  visit('settings', schema);
  return record;
}
