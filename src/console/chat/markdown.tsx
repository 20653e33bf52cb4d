import { createContext, memo, type ReactNode, useContext } from "react";
import ReactMarkdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import type { Source } from "../../client/index.ts";
import { Code } from "../ui/display.tsx";
import { openSource } from "./sources.tsx";

interface TreeNode {
  type: string;
  value?: string;
  url?: string;
  children?: TreeNode[];
}

const CITATION = "#source-";

/** Turns `[1]` and `[1, 2]` into links, where such sources exist. Code and links are left alone. */
function linkCitations(parent: TreeNode, count: number): void {
  if (!parent.children || parent.type === "link") return;
  parent.children = parent.children.flatMap((node) => {
    linkCitations(node, count);
    if (node.type !== "text" || !node.value) return node;
    return node.value.split(/(\[\d+(?:, ?\d+)*\])/).flatMap((value, index): TreeNode[] => {
      const numbers = index % 2 ? value.slice(1, -1).split(",").map(Number) : [];
      if (numbers.length === 0 || numbers.some((number) => number < 1 || number > count))
        return [{ type: "text", value }];
      return numbers.map((number) => ({ type: "link", url: CITATION + number, children: [] }));
    });
  });
}

function textOf(node: TreeNode | undefined): string {
  return node?.value ?? node?.children?.map(textOf).join("") ?? "";
}

function Away({ href, children }: { href: string | undefined; children: ReactNode }): ReactNode {
  if (!href) return children;
  return (
    <a className="link" href={href} title={href} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

const Sources = createContext<Source[]>([]);

const COMPONENTS: Components = {
  a: function Anchor({ href, children }) {
    const number = href?.startsWith(CITATION) ? Number(href.slice(CITATION.length)) : 0;
    const source = useContext(Sources)[number - 1];
    if (!source) return <Away href={href}>{children}</Away>;
    return (
      <button type="button" className="citation" aria-label={`Source ${number}`} onClick={() => openSource(source)}>
        {number}
      </button>
    );
  },
  // Loading an image would tell its host about the reader, and its address can carry the conversation away.
  img: ({ src, alt }) => <Away href={src}>Open image{alt && `: ${alt}`}</Away>,
  pre: ({ node }) => <Code text={textOf(node).trimEnd()} />,
  input: ({ checked }) => (checked ? "☑" : "☐"),
};

/** Raw HTML stays text, and only web and mail addresses become links. */
export default memo(function Markdown({ text, sources }: { text: string; sources: Source[] }): ReactNode {
  const citations = () => (tree: TreeNode) => linkCitations(tree, sources.length);
  return (
    <Sources value={sources}>
      <ReactMarkdown remarkPlugins={[remarkGfm, citations]} components={COMPONENTS}>
        {text}
      </ReactMarkdown>
    </Sources>
  );
});
