<?php
// Installs a wiki, gives it templates, and writes a long page that uses them.

namespace Workload;

require __DIR__ . '/../support/mediawiki.php';
start('mediawiki-install.php');

if ($argc > 1) {
    require $argv[1] === 'install' ? installer(WIKI) : maintenance(...array_slice($argv, 1));
    exit;
}

/** A maintenance script needs a process of its own. */
function step(string ...$words): void
{
    passthru(implode(' ', array_map(escapeshellarg(...), [PHP_BINARY, '-n', __FILE__, ...$words])), $status);
    $status === 0 || exit(1);
}

mkdir(WIKI);
chdir(WIKI);
step('install');
$bundled = var_export(SHARE . '/mediawiki/extensions-core', true);
file_put_contents('LocalSettings.php', <<<PHP

    \$wgExtensionDirectory = $bundled;
    wfLoadExtensions(['Cite', 'ParserFunctions']);
    \$wgUseInstantCommons = \$wgPingback = \$wgEnableEmail = false;
    \$wgCacheDirectory = __DIR__ . '/cache';
    \$wgLocalisationCacheConf['store'] = 'files';

    PHP, FILE_APPEND);

$templates = [
    'Infobox' => <<<'WIKI'
        {| class="infobox" style="float: right; width: {{{width|22em}}}"
        |+ {{uc:{{{name}}}}}
        {{Row|Founded|{{#time: j F Y|{{{founded}}}}}}}
        {{Row|People|{{formatnum:{{{people}}}}} ({{#expr: {{{people}}} / 7 round 2}} a day)}}
        {{Row|Kind|{{#switch: {{#expr: {{{people}}} mod 3}} |0=[[Town]] |1=[[Village]] |#default=''unknown''}}}}
        |}<noinclude>[[Category:Boxes]]</noinclude>
        WIKI,
    'Row' => "{{#if: {{{2|}}} |\n{{!}}-\n! {{{1}}}\n{{!}} {{{2}}} }}",
    'Cite' => "{{{author}}} ({{{year}}}). ''[http://example.org/{{urlencode:{{{title}}}}} {{{title}}}]''.",
];
foreach ($templates as $name => $text) {
    file_put_contents($name, $text);
}
step('importTextFiles', '--conf=' . WIKI . '/LocalSettings.php', '--prefix=Template:', ...array_keys($templates));

$page = '';
for ($number = 1; $number <= 60; $number++) {
    $text = fn(int $part, int $length) => prose(10 * $number + $part, $length);
    [$year, $people] = [1900 + $number, 7919 * $number];
    $page .= <<<WIKI
        == Place $number ==
        {{Infobox|name=Place $number|founded=$year-03-14|people=$people}}
        '''{$text(0, 3)}''' {$text(1, 70)} See [[Place $number|this]], [[Main Page]] and [[Talk:Élan $number#Top]].
        {$text(2, 50)}<ref name="r$number">{{Cite|author=Author $number|year=$year|title=Book $number}}</ref>

        === Details ===
        * {$text(3, 8)} <span style="color: red" onclick="no()">&eacute;&#x263A;</span>
        *# {$text(4, 8)}<ref name="r$number" /> ISBN 978-0-306-40615-7
        ; Term : {$text(5, 8)} <nowiki>[[not a link]]</nowiki> <b><i>misnested</b></i>
         preformatted {{PAGENAME}} {{plural:$number|stone|stones}} {{int:search}}
        {| class="wikitable"
        ! Year !! Note
        |-
        | $year || {$text(6, 6)} [[File:Missing $number.png|thumb|A caption]]
        |}
        [[Category:Places]]

        WIKI;
}
file_put_contents('page.wiki', "$page\n== Notes ==\n<references />\n");
// This also fills the cache of messages, so that later runs only read.
step('parse', '--conf=' . WIKI . '/LocalSettings.php', 'page.wiki');
