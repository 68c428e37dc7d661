"""From the end of a cascade until all load is back: switching, repairs, crews and spares."""
