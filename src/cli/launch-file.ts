import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { readBytes } from '../common/files';
import { decodeText } from '../common/text';
import { forThisSystem, isNative, type Configuration } from '../runner/launch/launch-config';

export interface LaunchFile {
  configuration: Configuration;
  /** The workspace's folder and its settings, for variables. */
  folder: string;
  settings: Record<string, unknown>;
}

function readJson(file: string): Record<string, unknown> {
  const { text } = decodeText(readBytes(file));
  const errors: ParseError[] = [];
  const json: unknown = parse(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error)
    throw new Error(
      `${file}:${text.slice(0, error.offset).split('\n').length}: not valid JSON (${printParseErrorCode(error.error)}).`,
    );
  return isObject(json) ? json : {};
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a launch.json, a workspace file or a lone configuration. By default it takes the first that starts a native program. */
export function readLaunch(file: string, wanted: string | undefined): LaunchFile {
  const json = readJson(file);
  const listed = json.configurations ?? (isObject(json.launch) ? json.launch.configurations : undefined) ?? [json];
  const all = (Array.isArray(listed) ? listed : []).filter(isObject).map(forThisSystem);
  const launches = all.filter(({ request }) => request !== 'attach');
  const configuration =
    wanted === undefined
      ? (launches.find(isNative) ?? launches.find(({ type }) => type === undefined))
      : all.find(({ name }) => name === wanted);
  if (!configuration) {
    const which = wanted === undefined ? 'for a native program' : `named "${wanted}"`;
    const others = all.length > 0 ? ` It has: ${all.map(({ name }) => String(name)).join(', ')}.` : '';
    throw new Error(`${file} has no launch configuration ${which}.${others}`);
  }
  const home = dirname(resolve(file));
  const folder = basename(home) === '.vscode' ? dirname(home) : home;
  const path = join(folder, '.vscode', 'settings.json');
  const hasSettings = JSON.stringify(configuration).includes('${config:') && existsSync(path);
  return {
    configuration,
    folder,
    settings: { ...(isObject(json.settings) && json.settings), ...(hasSettings && readJson(path)) },
  };
}
