import { Highlight } from 'prism-react-renderer';
import { Fragment, memo } from 'react';

// The colours come from the style sheet, which knows light from dark.
const NO_THEME = { plain: {}, styles: [] };

export const Code = memo(function Code({ source }: { source: string }) {
  return (
    <Highlight code={source.trim()} language="typescript" theme={NO_THEME}>
      {({ tokens, getTokenProps }) => (
        <pre className="code" tabIndex={0}>
          {tokens.map((line, row) => (
            <Fragment key={row}>
              {line.map((token, column) =>
                token.empty ? null : <span key={column} {...getTokenProps({ token })} />,
              )}
              {'\n'}
            </Fragment>
          ))}
        </pre>
      )}
    </Highlight>
  );
});
