using System.Diagnostics;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Runs;

/// <summary>
/// Keeps heavy runs from starving light ones. Work that outlasts a slice of time goes on only in turns, of which
/// there are few, and waits for the next without a thread. Light work never waits.
/// </summary>
internal sealed class Cores : IDisposable
{
    /// <summary>More than the cores, since one step of a large search may hold its turn for many slices.</summary>
    private static readonly int Turns = 2 * Environment.ProcessorCount;
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(50);

    private readonly SemaphoreSlim turns = new(Turns);

    /// <summary>A step is known to be heavy only afterwards, so the pool has threads to spare for surprises.</summary>
    public Cores() => ThreadPool.SetMinThreads(Turns + 64, 1);

    public Share For(CallWatch watch, CancellationToken cancellationToken) => new(turns, watch, cancellationToken);

    public void Dispose() => turns.Dispose();

    /// <summary>One run's use of the cores.</summary>
    public sealed class Share(SemaphoreSlim turns, CallWatch watch, CancellationToken cancellationToken)
    {
        private bool hasTurn,
            wasHeavy;
        private long sliceBegan;

        /// <summary>Work starts with a turn if it is known to be heavy, or if the last work was.</summary>
        public async ValueTask<T> Run<T>(Func<ValueTask<T>> work, bool isHeavy = false)
        {
            await Begin(isHeavy || wasHeavy);
            try
            {
                return await work();
            }
            finally
            {
                End();
            }
        }

        /// <summary>For work to call between its steps.</summary>
        public ValueTask GiveWay()
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(sliceBegan) < Slice)
            {
                return default;
            }

            End();
            return Begin(withTurn: true);
        }

        /// <summary><see cref="Solver.Ask"/>, as a part of some work.</summary>
        public async ValueTask<Batch?> Ask(Solver solver, CancellationToken interruption)
        {
            while (!solver.Advance(interruption))
            {
                await GiveWay();
            }

            return solver.Ask(interruption);
        }

        private async ValueTask Begin(bool withTurn)
        {
            await (withTurn ? turns.WaitAsync(cancellationToken) : Task.CompletedTask);
            (hasTurn, sliceBegan) = (withTurn, Stopwatch.GetTimestamp());
        }

        private void End()
        {
            if (sliceBegan != 0)
            {
                var time = Stopwatch.GetElapsedTime(sliceBegan);
                (wasHeavy, sliceBegan) = (time > Slice, 0);
                watch.Solved(time);
                if (hasTurn)
                {
                    turns.Release();
                }
            }
        }
    }
}
