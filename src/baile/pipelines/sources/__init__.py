"""One reader for each kind of published file, built on `baile.pipelines.files`."""
