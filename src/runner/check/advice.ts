/** Advice on getting a fuller check, appended to notes. The command line and the editor offer different ways. */
export interface Advice {
  moreTime: string;
  longerRun: string;
  scan: string;
}

export const COMMAND_LINE_ADVICE: Advice = {
  moreTime: '--budget gives more',
  longerRun: '--timeout gives it longer',
  scan: 'clobberscope scan reads them all',
};

export const EDITOR_ADVICE: Advice = {
  moreTime: 'Check This Function gives one function all the time',
  longerRun: 'mend that finding and check again',
  scan: 'Scan Program reads them all',
};
