<?php
// What the generators share. The seed is fixed, unless one is given as an argument.

mt_srand((int) ($argv[1] ?? 1));
set_error_handler(function (int $level, string $message) {
    echo '[', escape($message), '] ';
});

function pick(array $choices): mixed
{
    return $choices[mt_rand(0, count($choices) - 1)];
}

/** Up to $most of the pieces, joined. */
function text(array|string $pieces, int $most): string
{
    $pieces = is_string($pieces) ? explode('~', $pieces) : $pieces;
    for ($text = '', $count = mt_rand(0, $most); $count > 0; $count--) {
        $text .= pick($pieces);
    }
    return $text;
}

/** Inserts, replaces or deletes at one place. */
function mutate(string $text, array $insertions): string
{
    $place = mt_rand(0, strlen($text));
    return substr($text, 0, $place) . pick($insertions) . substr($text, $place + mt_rand(0, 1));
}

function any_float(): float
{
    return pick([1, 1, -1]) * match (mt_rand(0, 9)) {
        0 => pick([0.0, 0.5, 1.5, 2.5, 1e15, 1e25, 1e-7, PHP_FLOAT_MAX, 1e-300, INF, NAN]),
        1, 2, 3 => (mt_rand(0, 99999) * 10 + 5) / 10.0 ** mt_rand(1, 6),
        4, 5 => mt_rand() / mt_getrandmax() * 10.0 ** mt_rand(-30, 30),
        default => mt_rand(0, 9999999) / 10.0 ** mt_rand(0, 8),
    };
}

function escape(string $text): string
{
    return addcslashes($text, "\0..\37\177..\377");
}

/** Prints one line: the arguments, then the diagnostics and the result of the call. */
function check(string|Closure $function, mixed ...$arguments): void
{
    echo is_string($function) ? $function : '', escape(serialize($arguments)), ' => ';
    try {
        echo escape(serialize($function(...$arguments))), "\n";
    } catch (Throwable $error) {
        echo $error::class, ': ', escape($error->getMessage()), "\n";
    }
}
