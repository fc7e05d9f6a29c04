using Rmpss.Evaluations;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>A way to look for a better basin. To add one, list it in AdaptiveSearch.</summary>
internal interface IStrategy
{
    /// <summary>What the trace calls it: lower case, with hyphens.</summary>
    string Name { get; }

    /// <summary>
    /// The share of the evaluations that suits this kind of function, before any has paid off. 1 is ordinary, and 0
    /// is none.
    /// </summary>
    double Share { get; }

    /// <summary>A point to descend from, which may be worse than the best so far; null if it found none.</summary>
    Routine<Trial?> Propose(Trial best);
}
