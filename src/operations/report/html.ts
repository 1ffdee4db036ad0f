import { hash } from 'node:crypto';
import { printable, printableLines } from './text.js';

export function escape(text: string, { keepTabs = false }: { keepTabs?: boolean } = {}): string {
  return (keepTabs ? printableLines : printable)(text).replace(
    /[&<>"']/g,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}

/** What lets a page's own style or script through its Content-Security-Policy. */
export function sourceHash(text: string): string {
  return `'sha256-${hash('sha256', text, 'base64')}'`;
}
