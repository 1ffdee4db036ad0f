/** Splits at white space, with quotes and backslashes as the Subversion client reads them. No shell is involved. */
export function splitWords(text: string): string[] {
  const words = text.match(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\\.|\S)+/gs) ?? [];
  return words.map((word) => word.replace(/^(["'])(.*)\1$/s, '$2').replace(/\\(.)/gs, '$1'));
}
