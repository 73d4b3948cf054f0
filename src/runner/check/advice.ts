/** The ends of the notes that say how to get more. Each front end names only what it offers. */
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
