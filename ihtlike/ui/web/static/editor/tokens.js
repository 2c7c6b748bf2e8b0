// Enough of the worksheet language to tell code from comments and directives. The server does the parsing.

export const NAME = String.raw`[\p{L}_][\p{L}\p{N}\p{M}_'′″’]*`;
export const NUMBER = String.raw`(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;

/** A name that may have parts, as `first.q` and `cell[3].q` have. */
export const PATH = String.raw`${NAME}(?:(?:\[[^\[\]]*\])?\.${NAME})*`;

// None of these words is reserved, so each is known by the form of its whole line.
const OPENINGS = Object.entries({
  for: String.raw`\s+${NAME}\s*=`,
  if: String.raw`[\s(](?!.*(?<![<>=!])=(?!=))`,
  section: String.raw`\s+${NAME}(?:\s+axisymmetric)?\s*$`,
  component: String.raw`\s+${NAME}\s*$`,
  case: String.raw`\s+${NAME}\s*$`,
  table: String.raw`\s+${NAME}\s*$`,
}).map(([word, rest]) => [word, new RegExp(String.raw`^\s*${word}${rest}`, "u")]);

/** The first word of the block that a line of code opens, if it opens one. */
export const opening = (code) => OPENINGS.find(([, pattern]) => pattern.test(code))?.[0];

/** Keeps a list of the blocks that are open up to date, past a line of code. */
export function followBlocks(blocks, code) {
  const opened = blocks.at(-1) === "table" ? undefined : opening(code);
  if (opened) blocks.push(opened);
  else if (/^\s*end\s*;?\s*$/.test(code)) blocks.pop();
}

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

/** Each line with its offset, its pieces, its code with comments blanked, and the innermost `block` that it is in. */
export function scan(text) {
  let isOpen = false;
  let offset = 0;
  const blocks = [];
  return text.split("\n").map((line) => {
    const found = split(line, isOpen);
    const code = found.pieces.map((piece) => (piece.kind === "code" ? piece.text : " ".repeat(piece.text.length)));
    const start = offset;
    isOpen = found.isOpen;
    offset += line.length + 1;
    const scanned = { text: line, start, pieces: found.pieces, code: code.join(""), block: blocks.at(-1) };
    followBlocks(blocks, scanned.code);
    return scanned;
  });
}
