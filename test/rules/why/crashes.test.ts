// The memory that Why watches to explain a crash.
import { describe } from 'node:test';
import { crash } from './support';

describe('frames', () => {
  crash('the stack protector fails on the canary of the function that called it', {
    canary: true,
    source: `
      void greet(void) {
        char name[8];
      } // #0
      int main(void) {
        greet(); // #1
      }`,
    inside: ['raise', 'abort', '__fortify_fail', '__stack_chk_fail'],
    signal: 'SIGABRT',
    suspects: ['the stack canary of greet'],
  });

  crash('a return instruction faults on its return address', {
    source: `
      void greet(void) {
        char name[8];
      } // #0`,
    instructions: { '#0': ['ret'] },
    signal: 'SIGSEGV',
    suspects: ['the return address of greet'],
  });
});

describe('pointers', () => {
  crash('of the pointers on the line, only the one that leads nowhere', {
    source: `
      int main(void) {
        int total, *to = &total, *from = (int *)0x4141414141414141;
        *to = *from; // #0
      }`,
    signal: 'SIGSEGV',
    suspects: ['from'],
  });

  crash('a parameter is traced to the member that it was copied from', {
    source: `
      struct job { char name[8]; int *result; } job = { "", (int *)0x4141414141414141 };
      void finish(int *out) {
        *out = 1; // #0
      }
      int main(void) {
        finish(job.result); // #1
      }`,
    signal: 'SIGSEGV',
    suspects: ['job.result'],
  });

  crash("of a library's arguments, a wild one comes before a null one", {
    source: `
      int main(void) {
        char **end = NULL, *text = (char *)0x4141414141414141;
        vendor_parse(end, text); // #0
      }`,
    inside: ['vendor_parse'],
    signal: 'SIGSEGV',
    suspects: ['text', 'end'],
  });

  crash('a function pointer that points to data', {
    source: `
      char buffer[8];
      void (*on_done)(void) = buffer;
      int main(void) {
        on_done(); // #0
      }`,
    signal: 'SIGSEGV',
    suspects: ['on_done'],
  });

  crash('a call that has arrived nowhere', {
    source: `
      void (*on_done)(void) = 0x41414141;
      int main(void) {
        on_done(); // #0
      }`,
    inside: ['??'],
    pc: 0x41414141n,
    signal: 'SIGSEGV',
    suspects: ['on_done'],
  });

  crash('the index, when the pointer is good and the element is not', {
    source: `
      int main(void) {
        int *counts = malloc(16), i = 0x41414141;
        counts[i] = 0; // #0
      }`,
    signal: 'SIGSEGV',
    suspects: ['i'],
  });

  crash('none after a division by zero, though the line has a bad pointer', {
    source: `
      int main(void) {
        int *to = (int *)0x4141414141414141, count = 0;
        *to = 100 / count; // #0
      }`,
    signal: 'SIGFPE',
    suspects: [],
  });
});
