<?php
// Prints what each step gives or throws, after its warnings.
function attempt(callable ...$steps): void {
    foreach ($steps as $step) {
        try {
            echo json_encode($step(), JSON_PRESERVE_ZERO_FRACTION | JSON_UNESCAPED_SLASHES), "\n";
        } catch (Throwable $thrown) {
            echo $thrown::class, ': ', $thrown->getMessage(), "\n";
        }
    }
}
set_error_handler(function (int $level, string $message): void { echo "[$level] $message\n"; });
