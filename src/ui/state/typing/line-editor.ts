import { clamp } from '../../../util/collections.js';
import type { Prompt } from '../state.js';

const LONGEST = 1000;

export function newPrompt(purpose: Prompt['purpose'], text = ''): Prompt {
  return { purpose, text, fromEnd: 0 };
}

/**
 * Applies one key press to the text of a prompt. Ink's text input components are not used, because they read the
 * keyboard themselves. Such a component would miss keys that arrive together with the `/` that opens the prompt.
 */
export function edit(prompt: Prompt, key: string): Prompt {
  const characters = [...prompt.text];
  const caret = characters.length - prompt.fromEnd;
  const [before, after] = [characters.slice(0, caret), characters.slice(caret)];
  const rewritten = (left: string, right = after): Prompt => ({
    purpose: prompt.purpose,
    text: left + right.join(''),
    fromEnd: right.length,
  });
  const moved = (fromEnd: number): Prompt => ({ ...prompt, fromEnd: clamp(fromEnd, 0, characters.length) });
  switch (key) {
    case 'backspace':
      return rewritten(before.slice(0, -1).join(''));
    case 'delete':
      return rewritten(before.join(''), after.slice(1));
    case 'ctrl-u':
      return rewritten('');
    case 'ctrl-w':
      return rewritten(before.join('').replace(/\S*\s*$/, ''));
    case 'left':
    case 'right':
      return moved(prompt.fromEnd + (key === 'left' ? 1 : -1));
    case 'home':
    case 'ctrl-a':
      return moved(Infinity);
    case 'end':
    case 'ctrl-e':
      return moved(0);
    default: {
      const typed = key === 'space' ? ' ' : key;
      return [...typed].length === 1 && characters.length < LONGEST
        ? rewritten(before.join('') + typed)
        : prompt;
    }
  }
}

export function paste(prompt: Prompt, text: string): Prompt {
  return [...text.trim().slice(0, LONGEST).replace(/\s+/g, ' ')].reduce(edit, prompt);
}
