/** Markup that is safe to send. Only `html` makes it, so a plain string is always text. */
class Markup {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

export type Html = Markup;

export type Content = Html | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.toString();
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template whose values are escaped, for text and for quoted attributes. */
export function html(literals: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Markup(literals.map((literal, index) => literal + render(values[index])).join(''));
}
