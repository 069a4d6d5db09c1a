export interface Style {
  color: boolean;
  /** Show what is otherwise left to the report, such as the rule at every hop. */
  verbose?: boolean;
}

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Color = keyof typeof CODES;

// With the marks that reorder text, which could make a line read as something else.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu;

export function paint(text: string, color: Color, style: Style): string {
  return style.color ? `\x1b[${CODES[color]}m${text}\x1b[0m` : text;
}

/** A user's text on one line, with control characters spelled out. */
export function clean(text: string): string {
  return text
    .replace(/[\t\n]+/g, ' ')
    .replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A user's text of several lines, indented. */
export function indentLines(text: string): string[] {
  return text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => `  ${clean(line)}`.trimEnd());
}

/** In terminal columns. */
export function measure(text: string): number {
  return [...text.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length;
}

export function formatDuration(ms: number): string {
  return ms < 999.5 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}
