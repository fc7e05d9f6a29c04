using Rmpss.Evaluations;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>A way to look for a better basin.</summary>
internal interface IStrategy
{
    /// <summary>
    /// The share of the evaluations that suits this kind of function, before any has paid off. 0 for none.
    /// </summary>
    double Share { get; }

    /// <summary>A point to descend from, which may be worse than the best so far; null if it found none.</summary>
    Routine<Trial?> Propose(Trial best);
}
