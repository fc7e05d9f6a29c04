using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>A way to look for a better basin. To add one, list it in AdaptiveSearch.</summary>
internal interface IStrategy
{
    /// <summary>What the trace calls it: lower case, with hyphens.</summary>
    string Name { get; }

    /// <summary>Its share of the evaluations on this kind of function: 1 is ordinary, and 0 is none.</summary>
    double Share { get; }

    /// <summary>A point to descend from, which may be worse than the best so far; null if it found none.</summary>
    Routine<Trial?> Propose(Trial best);
}
