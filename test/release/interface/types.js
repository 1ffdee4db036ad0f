// The exports of a declaration file, spelled out by structure, so that neither files nor inner names count.
import ts from 'typescript';
import { note } from './record.js';

const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
};
const OPPOSITE = { in: 'out', out: 'in', both: 'both' };
/** The built-in types whose arguments count, and how many of them do. */
const CONTAINERS = {
  Array: 1,
  ReadonlyArray: 1,
  Promise: 1,
  Iterable: 1,
  AsyncIterable: 1,
  AsyncGenerator: 1,
  Set: 1,
  Map: 2,
};

const alternativesOf = (type) => (type.isUnion() ? type.types : [type]);
/** Any string may be given for one whose brand is optional, and it may be used as any string. */
const isBrandedString = (type) =>
  type.isIntersection() &&
  type.types.some(({ flags }) => flags & ts.TypeFlags.String) &&
  type.getProperty('brand')?.flags & ts.SymbolFlags.Optional;
const isObject = (type) => Boolean(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection));

class Describer {
  record = new Map();
  /** The direction in which each type has been met. */
  directions = new Map();
  /** The paths of the object types that are being spelled out, at which a recursive type stops. */
  enclosing = new Map();

  constructor(program) {
    this.program = program;
    this.checker = program.getTypeChecker();
  }

  /** `types` are alternatives: the overloads of a function, or one field in each member of a union. */
  visit(path, direction, types, isOptional = false) {
    const alternatives = types.flatMap(alternativesOf).map((type) => (type.isThisType ? type.getConstraint() : type));
    for (const type of [...types, ...alternatives]) this.meet(type, direction);
    note(this.record, path, direction, isOptional ? ['optional'] : []);
    const objects = [];
    for (const type of alternatives) {
      if (this.enclosing.has(type)) note(this.record, path, direction, [`like ${this.enclosing.get(type)}`]);
      else if (this.isBuiltIn(type)) this.visitBuiltIn(path, direction, type);
      else if (isBrandedString(type)) note(this.record, path, direction, ['string']);
      else if (isObject(type)) objects.push(type);
      else note(this.record, path, direction, [this.checker.typeToString(type)]);
    }
    for (const type of objects) this.enclosing.set(type, path);
    this.visitCalls(path, direction, objects);
    this.visitFields(path, direction, objects);
    for (const type of objects) this.enclosing.delete(type);
  }

  meet(type, direction) {
    const earlier = this.directions.get(type) ?? direction;
    this.directions.set(type, earlier === direction ? direction : 'both');
    const parts = type.isIntersection() ? type.types : (type.getBaseTypes() ?? []);
    for (const part of parts) this.meet(part, direction);
  }

  isForeign(symbol) {
    const file = symbol.declarations?.[0]?.getSourceFile();
    return (
      file && (this.program.isSourceFileDefaultLibrary(file) || this.program.isSourceFileFromExternalLibrary(file))
    );
  }

  isBuiltIn({ symbol }) {
    return Boolean(symbol?.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)) && this.isForeign(symbol);
  }

  visitBuiltIn(path, direction, type) {
    const { name } = type.symbol;
    note(this.record, path, direction, [direction === 'in' && name === 'ReadonlyArray' ? 'Array' : name]);
    for (let index = 0; index < (CONTAINERS[name] ?? 0); index++)
      this.visit(`${path}<${index + 1}>`, direction, [this.checker.getTypeArguments(type)[index]]);
  }

  visitCalls(path, direction, objects) {
    const signatures = objects.flatMap((type) => [...type.getCallSignatures(), ...type.getConstructSignatures()]);
    if (signatures.length === 0) return;
    note(this.record, path, direction, ['function']);
    const count = Math.max(...signatures.map(({ parameters }) => parameters.length));
    const isOptional = ({ valueDeclaration: node }) => node.dotDotDotToken || this.checker.isOptionalParameter(node);
    for (let index = 0; index < count; index++) {
      const given = signatures.flatMap(({ parameters }) => parameters[index] ?? []);
      const mayBeLeftOut = given.length < signatures.length || given.some(isOptional);
      this.visit(`${path}(${index + 1})`, OPPOSITE[direction], this.typesOf(given), mayBeLeftOut);
    }
    const results = signatures.map((signature) => signature.getReturnType());
    this.visit(`${path}()`, direction, results);
  }

  visitFields(path, direction, objects) {
    const isPlain = (type) => type.getCallSignatures().length + type.getConstructSignatures().length === 0;
    if (objects.some(isPlain)) note(this.record, path, direction, ['object']);
    const fields = objects.flatMap((type) => type.getProperties().filter((field) => this.isPublic(field, type)));
    const nameOf = (field) => this.checker.symbolToString(field);
    for (const name of new Set(fields.map(nameOf).sort())) {
      const given = fields.filter((field) => nameOf(field) === name);
      const mayBeMissing = given.length < objects.length || given.some(({ flags }) => flags & ts.SymbolFlags.Optional);
      this.visit(`${path}.${name}`, direction, this.typesOf(given), mayBeMissing);
    }
    const values = objects.flatMap((type) => type.getStringIndexType() ?? []);
    if (values.length > 0) this.visit(`${path}[key]`, direction, values);
  }

  /** Leaves out what is private, and what a class inherits from a built-in one. */
  isPublic(field, owner) {
    if (field.flags & ts.SymbolFlags.Prototype || field.name.startsWith('#')) return false;
    if (owner.symbol?.flags & ts.SymbolFlags.Class && this.isForeign(field)) return false;
    const modifiers = field.valueDeclaration ? ts.getCombinedModifierFlags(field.valueDeclaration) : 0;
    return !(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier);
  }

  typesOf(symbols) {
    return symbols.map((symbol) => this.checker.getTypeOfSymbol(symbol));
  }
}

export function describeTypes(file) {
  const program = ts.createProgram([file], OPTIONS);
  const describer = new Describer(program);
  const { checker } = describer;
  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .map((symbol) => ({
      name: symbol.name,
      target: symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
      isTypeOnly: symbol.declarations.some(ts.isTypeOnlyImportOrExportDeclaration),
    }));
  exported.sort((a, b) => a.name.localeCompare(b.name, 'en'));

  for (const { name, target, isTypeOnly } of exported) {
    if (target.flags & ts.SymbolFlags.Value && !isTypeOnly)
      describer.visit(name, 'out', [checker.getTypeOfSymbol(target)]);
  }
  // A type has the direction in which the functions above use it.
  const directions = new Map(describer.directions);
  for (const { name, target } of exported.filter(({ target }) => target.flags & ts.SymbolFlags.Type)) {
    const type = checker.getDeclaredTypeOfSymbol(target);
    describer.visit(`type ${name}`, directions.get(type) ?? 'out', [type]);
  }
  return describer.record;
}
