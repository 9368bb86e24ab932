import { resolve } from "node:path";
import { Box, type Key, Text, useInput } from "ink";
import { type ReactNode, useEffect, useReducer, useRef } from "react";
import type { InitRequest } from "../../../templates/init-request.ts";
import { printable } from "../../style.ts";
import { type Press, pressKey, progressOf, type Question, startWizard, type WizardState } from "./wizard-state.ts";

export interface InitWizardProps {
  /** What is settled already, and so is not asked. */
  given: InitRequest;
  /** Called once: with the request for `planInit`, or with nothing if the user cancels. */
  onDone(request: InitRequest | undefined): void;
}

const controlPresses: Record<string, Press> = {
  "\r": "enter",
  "\n": "enter",
  "\x7f": "erase",
  "\b": "erase",
  "\x03": "cancel",
};

/** Pasted or quickly typed text arrives in one piece, Enter included. */
function pressesOf(input: string, key: Key): Press[] {
  if (key.ctrl) return input === "c" || input === "d" ? ["cancel"] : input === "u" ? ["clear"] : [];
  if (key.upArrow || key.downArrow) return [key.upArrow ? "up" : "down"];
  if (key.return || key.escape) return [key.return ? "enter" : "back"];
  if (key.backspace || key.delete) return ["erase"];
  return [...input].flatMap(
    (character) => controlPresses[character] ?? (/\p{C}/u.test(character) ? [] : { character }),
  );
}

const keyHelp = {
  one: "↑↓ choose · enter next",
  many: "↑↓ choose · space tick · enter next",
  names: "separate names with spaces · enter next",
};

function Answering({ question, state }: { question: Question; state: WizardState }): ReactNode {
  if (question.kind === "names") {
    return (
      <Text>
        {"  "}
        {printable(state.text)}
        <Text inverse> </Text>
        {state.text === "" && <Text dimColor>{question.fallback || "none"}</Text>}
      </Text>
    );
  }
  const width = Math.max(...question.choices.map(({ value }) => value.length));
  return question.choices.map(({ value, detail }, index) => (
    <Text key={value} wrap="truncate-end">
      <Text bold={index === state.cursor} color={index === state.cursor ? "cyan" : undefined}>
        {index === state.cursor ? "› " : "  "}
        {question.kind === "many" && (state.ticked.includes(value) ? "[x] " : "[ ] ")}
        {value.padEnd(width)}
      </Text>
      <Text dimColor>{`  ${detail}`}</Text>
    </Text>
  ));
}

/** Asks what `init` needs to know. It writes nothing. */
export function InitWizard({ given, onDone }: InitWizardProps): ReactNode {
  const [state, press] = useReducer(pressKey, given, startWizard);
  const { request, answered, question } = progressOf(state);
  const reported = useRef(false);
  useInput((input, key) => pressesOf(input, key).forEach(press), { isActive: !state.outcome });
  useEffect(() => {
    if (!state.outcome || reported.current) return;
    reported.current = true;
    onDone(state.outcome === "accepted" ? request : undefined);
  });
  return (
    <Box flexDirection="column">
      <Text bold>A new repository in {printable(resolve(given.directory ?? "."))}</Text>
      {answered.map(({ label, answer }) => (
        <Text key={label}>
          <Text color="green">✓</Text> {label.padEnd(9)} {answer.join(", ") || "none"}
        </Text>
      ))}
      {!state.outcome && (
        <Box flexDirection="column" marginTop={1}>
          <Text bold>{question?.prompt ?? "Create it?"}</Text>
          {question && <Answering question={question} state={state} />}
          {state.problem && <Text color="red">{printable(state.problem)}</Text>}
          <Text dimColor>
            {question ? keyHelp[question.kind] : "enter create"} · esc {answered.length > 0 ? "back" : "cancel"}
          </Text>
        </Box>
      )}
    </Box>
  );
}
