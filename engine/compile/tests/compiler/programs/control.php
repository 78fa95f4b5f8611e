<?php
function control(array $rows): ?int {
    foreach ($rows as $key => [$cell]) {
        try {
            switch ($cell + 1) {
                case 1: continue 2;
                case 2: goto done;
                default: return $cell;
            }
        } catch (A | B $e) {
            break;
        } finally {
            echo $key;
        }
    }
    done:
    while ($a && !$b) $a = $a ?: 0;
    return match (true) { $a, $b => 1, default => null };
}
