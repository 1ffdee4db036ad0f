// The templates for log messages: text with fields in braces.

export const TEMPLATE_FIELDS = ['message', 'subject', 'author', 'id', 'branch'] as const;

type Fields = Record<(typeof TEMPLATE_FIELDS)[number], string>;

const FIELD = /\{(\w+)\}/g;

export function hasKnownFields(template: string): boolean {
  return [...template.matchAll(FIELD)].every(([, name]) => TEMPLATE_FIELDS.some((field) => field === name));
}

/** `message` is what would be written without a template. The subject is its first line, unless one is given. */
export function fillTemplate(template: string | undefined, given: Omit<Fields, 'subject'> & Partial<Fields>): string {
  const fields: Fields = { subject: subjectOf(given.message), ...given };
  return template?.replace(FIELD, (_, name: keyof Fields) => fields[name]) ?? given.message;
}

export function subjectOf(message: string): string {
  return message.split('\n', 1)[0];
}
