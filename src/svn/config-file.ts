// The syntax of Subversion's `config` and `servers` files.

interface Option {
  /** As it was first spelled. */
  name: string;
  value: string;
}

const DEFAULTS = 'default';

/** Names of sections and options count whatever their case. */
export class ConfigFile {
  private readonly sections = new Map<string, Map<string, Option>>();

  /** Later texts override earlier ones. */
  constructor(texts: string[]) {
    for (const text of texts) this.parse(text);
  }

  /** [DEFAULT] backs every section that has options. */
  get(section: string, name: string): string | undefined {
    const option = this.find(section.toLowerCase(), name);
    return option && this.expand(section.toLowerCase(), option, []);
  }

  /** A section's own options, in their order. */
  entries(section: string): [name: string, value: string][] {
    return [...(this.sections.get(section.toLowerCase())?.values() ?? [])].map(({ name }) => [
      name,
      this.get(section, name)!,
    ]);
  }

  private find(section: string, name: string): Option | undefined {
    const own = this.sections.get(section);
    if (!own?.size) return undefined;
    return own.get(name.toLowerCase()) ?? this.sections.get(DEFAULTS)?.get(name.toLowerCase());
  }

  /** An unknown `%(name)s` stays as it is, and one that needs itself is empty. */
  private expand(section: string, option: Option, outer: Option[]): string {
    if (outer.includes(option)) return '';
    return option.value.replace(/%\((.*?)\)s/g, (whole, name: string) => {
      const inner = this.find(section, name);
      return inner ? this.expand(section, inner, [...outer, option]) : whole;
    });
  }

  private parse(text: string): void {
    let section: Map<string, Option> | undefined;
    let last: Option | undefined;
    for (const line of text.split(/\r?\n/)) {
      if (last && /^[ \t]+\S/.test(line)) {
        last.value = `${last.value} ${line.trim()}`.trim();
        continue;
      }
      const title = /^\[(.*?)\]/.exec(line)?.[1].toLowerCase();
      const [, name, value] = /^([^#[\s][^=:]*)[=:](.*)$/.exec(line)?.map((part) => part.trim()) ?? [];
      if (title !== undefined)
        this.sections.set(title, (section = this.sections.get(title) ?? new Map<string, Option>()));
      last = name ? { name: section?.get(name.toLowerCase())?.name ?? name, value } : undefined;
      if (last) section?.set(name.toLowerCase(), last);
    }
  }
}
