/**
 * What a terminal obeys, or what hides or reorders the text around it. The two joiners are let
 * through, as Persian and emoji need them.
 */
export const UNPRINTABLE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** One line that shows `text` as text, whatever an argument or a server has put in it. */
export const printable = (text) =>
  text
    .replaceAll('\n', ' ')
    .replace(UNPRINTABLE, (letter) => `\\u{${letter.codePointAt(0).toString(16)}}`);
