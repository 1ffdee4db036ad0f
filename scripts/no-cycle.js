// An ESLint rule against import cycles. Those of the usual plugins pass over imports of types, which count here.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const imports = new Map();

const fileOf = (specifier, from) => path.resolve(path.dirname(from), specifier).replace(/\.js$/, '.ts');

function importsOf(file) {
  if (!imports.has(file)) {
    const names = ts.preProcessFile(fs.readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    const own = names.filter((name) => name.startsWith('.')).map((name) => fileOf(name, file));
    imports.set(file, own.filter(fs.existsSync));
  }
  return imports.get(file);
}

/** The shortest chain of imports from one file to another. */
function chainBetween(start, end) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains)
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  return chains.get(end);
}

export const noCycle = {
  create: (context) => ({
    ImportDeclaration(node) {
      const imported = fileOf(node.source.value, context.filename);
      const chain =
        node.source.value.startsWith('.') && fs.existsSync(imported) && chainBetween(imported, context.filename);
      if (chain) context.report({ node, message: `A cycle: ${chain.map((file) => path.basename(file)).join(' > ')}` });
    },
  }),
};
