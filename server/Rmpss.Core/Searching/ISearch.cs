using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>A way to choose points. Keeping to the budget, the cache and the history are the solver's business.</summary>
internal interface ISearch : IEvidence
{
    Routine<Ending> Run(double[] start);
}

/// <summary>What a search or a designer knows of the answer, beyond the rows of the table.</summary>
internal interface IEvidence
{
    /// <summary>Whether a local search has come to rest at the best point so far, which has this value.</summary>
    bool HasSettledAt(double value);

    /// <summary>Under noise, the answer by the values that the search has seen.</summary>
    Estimate? Estimate => null;

    /// <summary>The points of a frontier, once the run has ended.</summary>
    IReadOnlyList<Evaluation> Front => [];

    /// <summary>Sentences on what else the user should know of the answer, once the run has ended.</summary>
    IEnumerable<string> Caveats => [];

    /// <summary>At the end of a run, takes in the rows that the search has not seen.</summary>
    void Conclude() { }
}

/// <summary>Why a search ended, and its answer if that is not simply the best point.</summary>
internal sealed record Ending(Status Status, string Message, Trial? Answer = null)
{
    /// <inheritdoc cref="Result.Prices"/>
    public IReadOnlyList<ShadowPrice> Prices { get; init; } = [];

    /// <inheritdoc cref="Result.Least"/>
    public double[] Least { get; init; } = [];

    public double[] Greatest { get; init; } = [];
}
