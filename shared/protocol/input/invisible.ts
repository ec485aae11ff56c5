// Characters that nobody sees. They could reorder a name, a payee or an amount, or blank it.

/** Controls other than plain white space, what Unicode says to ignore, and the blanks of music and a few scripts. */
const unseen =
  /(?![\t\n\r])[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\p{Default_Ignorable_Code_Point}\u2800\u{13441}\u{13442}\u{16fe4}\u{1d159}\ufff9-\ufffc]/u;

const shaper = '(?:\\u200c|\\u200d|\\p{Variation_Selector})';

/** Joiners and variation selectors, where they shape a letter or an emoji, as Persian and Sinhala need. */
const shaping = new RegExp(`(?<=[\\p{L}\\p{M}\\p{Emoji}])${shaper}`, 'gu');

export function hasInvisible(text: string): boolean {
  return unseen.test(text.replace(shaping, ''));
}

let unseenInName: RegExp | undefined;

/** Without what is unseen. A name keeps a joiner only where it can shape something, which in these alphabets it cannot. */
export function visibleName(text: string): string {
  if (/^[\x20-\x7e]*$/.test(text)) return text.trim();
  const unshaped = '\\p{sc=Latin}\\p{sc=Greek}\\p{sc=Cyrillic}\\p{sc=Inherited}\\p{Default_Ignorable_Code_Point}';
  const letter = `(?![${unshaped}])[\\p{L}\\p{M}]\\p{M}?`;
  const emoji = '\\p{Extended_Pictographic}[\\p{Emoji_Modifier}\\ufe0f]?';
  // Made at its first use, since compiling it takes longer than a request.
  unseenInName ??= new RegExp(`(?!(?<=${letter}|${emoji})${shaper})(?:${unseen.source}|[\\t\\n\\r])`, 'gu');
  return text.replace(unseenInName, '').trim();
}
