import { Box, Text, Transform, useInput } from "ink";
import { type ReactNode, useMemo, useState, useSyncExternalStore } from "react";
import { InitWizard } from "../../commands/scaffold/wizard.tsx";
import type { Model } from "../model.ts";
import { KeyReader } from "./key-reader.ts";
import type { Pane } from "./pane.ts";
import { sceneOf } from "./scene.ts";

/** Rows that fit already. Handing them over in a transform spares Ink from measuring each again in every frame. */
function Rows({ rows }: { rows: readonly string[] }): ReactNode {
  return (
    <Transform transform={(_, index) => rows[index]}>
      <Text>{rows.map(() => " ").join("\n")}</Text>
    </Transform>
  );
}

const noCorners = { top: "", bottom: "", topLeft: "", topRight: "", bottomLeft: "", bottomRight: "" };

/** Ink's borders take no titles, so the top and bottom edges are rows. */
function PaneBox({ pane: { width, top, side, rows, bottom } }: { pane: Pane }): ReactNode {
  // Ink brings back the edges that were turned off whenever a box's border style changes, so a box never gets another.
  const sides = useMemo(() => ({ ...noCorners, left: side, right: side }), [side]);
  return (
    <Box flexDirection="column" width={width} flexShrink={0}>
      <Rows rows={[top]} />
      <Box key={side} borderStyle={sides} borderTop={false} borderBottom={false} paddingX={1}>
        <Rows rows={rows} />
      </Box>
      <Rows rows={[bottom]} />
    </Box>
  );
}

function Workbench({ model }: { model: Model }): ReactNode {
  const [reader] = useState(() => new KeyReader(model));
  useInput((input, key) => reader.read(input, key));
  const { header, columns, status, footer } = sceneOf(model);
  return (
    <>
      <Rows rows={[header]} />
      <Box>
        {columns.map((panes, column) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: a column is known only by its place
          <Box key={column} flexDirection="column">
            {panes.map((pane, row) => (
              // biome-ignore lint/suspicious/noArrayIndexKey: and so is a pane
              <PaneBox key={row} pane={pane} />
            ))}
          </Box>
        ))}
      </Box>
      <Rows rows={[status, footer]} />
    </>
  );
}

export function App({ model }: { model: Model }): ReactNode {
  useSyncExternalStore(model.subscribe, () => model.version);
  const { columns, rows } = model.host.size();
  return (
    <Box flexDirection="column" width={columns} height={rows}>
      {model.wizard ? (
        <Box paddingX={2} paddingY={1}>
          <InitWizard given={{}} onDone={model.wizard} />
        </Box>
      ) : (
        <Workbench model={model} />
      )}
    </Box>
  );
}
