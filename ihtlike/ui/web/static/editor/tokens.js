// Enough of the worksheet language to tell code from comments and directives. The server does the parsing.

export const NAME = String.raw`[\p{L}_][\p{L}\p{N}\p{M}_'′″’]*`;
export const NUMBER = String.raw`(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;

/** A line as pieces of `code`, `comment` and `directive`, and whether it leaves a block comment open. */
function split(line, isOpen) {
  const pieces = [];
  let rest = line;
  const take = (kind, length) => {
    pieces.push({ kind, text: rest.slice(0, length) });
    rest = rest.slice(length);
  };
  while (rest) {
    const start = isOpen ? 0 : rest.search(/\/[/*]/);
    if (start !== 0) {
      take("code", start < 0 ? rest.length : start);
    } else if (isOpen || rest.startsWith("/*")) {
      const close = rest.indexOf("*/", isOpen ? 0 : 2);
      isOpen = close < 0;
      take("comment", isOpen ? rest.length : close + 2);
    } else {
      const remark = rest.indexOf("//", 3);
      if (rest.startsWith("//@")) take("directive", remark < 0 ? rest.length : remark);
      take("comment", rest.length);
    }
  }
  return { pieces, isOpen };
}

/** Each line with its offset in the text, its pieces, and its code, in which comments are blanked. */
export function scan(text) {
  let isOpen = false;
  let offset = 0;
  return text.split("\n").map((line) => {
    const found = split(line, isOpen);
    const code = found.pieces.map((piece) => (piece.kind === "code" ? piece.text : " ".repeat(piece.text.length)));
    const start = offset;
    isOpen = found.isOpen;
    offset += line.length + 1;
    return { text: line, start, pieces: found.pieces, code: code.join("") };
  });
}
